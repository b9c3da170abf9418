"""How Jupyter finds an object's typeset form, without the renderers being imported before they are needed."""


class Displayed:
    def _repr_html_(self) -> str:
        from symmaint.render.notebook import notebook_html

        return notebook_html(self)

    def _repr_latex_(self) -> str | None:
        """For a notebook that is exported to PDF. None makes it fall back on the repr."""
        from symmaint.render.notebook import notebook_latex

        return notebook_latex(self)
