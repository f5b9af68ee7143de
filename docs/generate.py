"""Writes the parts of the manual that come from the code. The plot needs matplotlib."""

import inspect
import re
from pathlib import Path

import numpy as np

from nozzleqc.models import Base
from nozzleqc.models.views import VIEWS
from nozzleqc.pipeline.physics import catalogue, rough_wall

DOCS = Path(__file__).parent


def data_dictionary() -> str:
    lines = ["# Data dictionary", "", "Made from the schema by `python docs/generate.py`.", "", "## Views"]
    for view in VIEWS:
        lines += ["", f"### {view.name}", "", view.about, "", "| column | meaning |", "|---|---|"]
        lines += [f"| `{name}` | {meaning} |" for name, (_, meaning) in view.columns.items()]
    lines += ["", "## Tables", "", "Measurements and people's records are only ever added to. Results can be rebuilt."]
    for model in sorted((mapper.class_ for mapper in Base.registry.mappers), key=lambda model: model.__tablename__):
        lines += ["", f"### {model.__tablename__}", "", inspect.getdoc(model), "", "| column | type | meaning |"]
        lines.append("|---|---|---|")
        for column in model.__table__.columns:
            kind = f"{column.type}".lower() + (", key" if column.primary_key else ", optional" * column.nullable)
            links = [f"Refers to `{key.column.table.name}`" for key in column.foreign_keys]
            lines.append(f"| `{column.name}` | {kind} | {'. '.join(filter(None, [column.doc, *links]))} |")
    return "\n".join(lines) + "\n"


def models_page() -> str:
    rows = ["| `{}` | {} | {} |".format(name, *catalogue.describe(name)) for name in catalogue.MODELS]
    table = "\n".join(["| model | cD | source and range |", "|---|---|---|", *rows])
    page = (DOCS / "models.md").read_text(encoding="utf-8")
    return re.sub(r"(?s)(<!-- made by generate.py -->).*(<!-- end -->)", rf"\1\n\n{table}\n\n\2", page)


def plot_models() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.6), layout="constrained")
    for axes, span in zip(figure.subplots(1, 2), ((1e4, 0.999e6), (1.001e6, 1e8)), strict=True):
        reynolds = np.geomspace(*span, 300)
        curves = catalogue.sonic_curves(reynolds)
        if "rough-wall" in curves:
            curves["rough-wall, Ks/d = 1e-4"] = rough_wall(reynolds, 1e-4)
        for number, (name, cd) in enumerate(curves.items()):
            axes.semilogx(reynolds, cd, ["-", "--", "-.", ":"][number % 4], label=name)
        axes.set(xlabel="Re", ylabel="cD")
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, frameon=False)
    figure.savefig(DOCS / "images" / "models.png", dpi=100)


if __name__ == "__main__":
    for name, text in (("data-dictionary.md", data_dictionary()), ("models.md", models_page())):
        (DOCS / name).write_text(text, encoding="utf-8")
    plot_models()
