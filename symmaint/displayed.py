"""How Jupyter finds an object's typeset form, without the renderers being imported before they are needed."""


class Displayed:
    def _repr_html_(self) -> str:
        from symmaint.render.notebook import notebook_html

        return notebook_html(self)
