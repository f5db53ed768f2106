"""Whether a study's formulas and their parameters fit each other."""

from ..document import Origin
from ..formula import VARIABLES, Formula, at_place, parameter_name, parse_formula
from ..settings import PARAMETERS, ModelSettings, Settings
from ..validation import nearest

OF_BUILT_IN_RULES = ("activation", "exponent", "conductivity_exponent", "kappa")


def formulas_of(model: ModelSettings) -> dict[str, Formula]:
    return {key: parse_formula(text) for key in ("formula", "noise_formula") if (text := getattr(model, key))}


def check_formulas(settings: Settings, origin: Origin) -> None:
    formulas = formulas_of(settings.model)
    swept = [key.removeprefix(PARAMETERS) for key in settings.sweep if key.startswith(PARAMETERS)]
    known = [*VARIABLES, *(settings.model.parameters or ()), *swept]
    for key, formula in formulas.items():
        for name, place in formula.names.items():
            if name not in known:
                cause = f"{name!r} is not in model.parameters{nearest(name, known)}"
                raise origin.error(("model", key), at_place(formula.text, place, cause))
    for name in swept:
        try:
            parameter_name(name)
        except ValueError as error:
            raise origin.error(("sweep", PARAMETERS + name), str(error)) from None
        if not any(name in formula.names for formula in formulas.values()):
            raise origin.error(("sweep", PARAMETERS + name), f"would change nothing, since no formula uses {name!r}")
    for key in settings.sweep if settings.model.formula else ():
        if key.rpartition(".")[2] in OF_BUILT_IN_RULES and not key.startswith(PARAMETERS):
            cause = "would change nothing, since model.formula takes its numbers from model.parameters"
            raise origin.error(("sweep", key), cause)


def unused_number_warnings(model: ModelSettings) -> list[str]:
    used = {name for formula in formulas_of(model).values() for name in formula.names}
    warnings = [f"warning: no formula uses {PARAMETERS}{name}" for name in model.parameters or () if name not in used]
    if not model.formula:
        return warnings
    default = ModelSettings()
    ignored = [f"model.{key}" for key in OF_BUILT_IN_RULES if getattr(model, key) != getattr(default, key)]
    ignored += [f"model.edges.{name}.exponent" for name, group in (model.edges or {}).items() if group.exponent]
    return warnings + [f"warning: {key} has no effect, since model.formula is the growth rule" for key in ignored]
