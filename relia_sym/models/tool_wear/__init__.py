"""Tool wear against a random limit.

`interference` is a normal load against a normal limit, and `general_interference` any two laws, each as a
`resolved_law`. `tools` applies the first to readings: `paths` puts them on common times, `wear_laws` gives their law
at each time, and `wear_curves` follows it against time. `fitted` joins those. Where each tool has few
readings, `regression` takes their place. `observed` is what the tools really did, which checks the fit.
`study` finds when to change the tool.
"""
