"""Built-in strategies. Each public class in these modules is registered under its name in kebab case."""
