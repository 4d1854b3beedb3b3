"""Linear and mixed-integer programmes. Every optimisation in marketsim is a `Program`, and is solved here.

| To state it | When |
|---|---|
| `model.Model`, compiled by `template.Template` | One shape is solved again and again, with other data |
| A Pyomo model, compiled by `compiled.compile_lp` | It is large, and is solved once |
| `matrix.MatrixModel` | Its shape changes with the data, and a build in Pyomo would outlast the solve |
"""
