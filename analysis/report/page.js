// Each chart is drawn when it nears the screen, so a long report opens at once.
(() => {
  const { figures, arrays } = JSON.parse(document.getElementById("charts").textContent);
  const boxes = [...document.querySelectorAll(".chart")];
  const waiting = new Set(boxes);
  const config = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d"],
  };

  function unpack(value) {
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) return value.map(unpack);
    if ("$array" in value) return unpack(arrays[value.$array]);
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpack(item)]));
  }

  function draw(box) {
    if (!waiting.delete(box)) return;
    const { data, layout } = unpack(figures[boxes.indexOf(box)]);
    Plotly.newPlot(box, data, layout, config).then(() => box.classList.add("drawn"));
  }

  const observer = new IntersectionObserver(
    (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
    { rootMargin: "300px" },
  );
  boxes.forEach((box) => observer.observe(box));
  window.addEventListener("beforeprint", () => boxes.forEach(draw));
})();
