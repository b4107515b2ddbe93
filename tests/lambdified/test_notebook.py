import ast

import nbformat
import numpy as np

from support import EXAMPLES, close


def test_the_notebook_runs():
    notebook, names, shown = nbformat.read(EXAMPLES / "lambdify.ipynb", 4), {}, []
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            *statements, last = ast.parse(cell.source).body
            exec(compile(ast.Module(statements, []), cell.id, "exec"), names)
            shown.append(eval(ast.unparse(last), names))
    close(shown[0], [1e-299, 0], 1e-12)
    assert "Rewritten" in shown[1]._repr_html_()
    # At 1000 the hazard is z + 1/z − 2/z³, and its slope 1 − 1/z² + 6/z⁴.
    close(np.array(shown[2])[:, 2], [1000 + 1e-3 - 2e-9, 1 - 1e-6 + 6e-12], 1e-12)
