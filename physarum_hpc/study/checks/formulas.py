"""Whether a study's formulas and their parameters fit each other."""

from ... import logs
from ..document import Origin
from ..formula import VARIABLES, Formula, at_place, parameter_name, parse_formula
from ..settings import PARAMETERS, ModelSettings, Settings
from ..validation import nearest

log = logs.logger(__name__)

OF_BUILT_IN_RULES = ("activation", "exponent", "conductivity_exponent", "kappa")


def formulas_of(model: ModelSettings) -> dict[str, Formula]:
    return {key: parse_formula(text) for key in ("formula", "noise_formula") if (text := getattr(model, key))}


def check_formulas(settings: Settings, origin: Origin) -> None:
    formulas = formulas_of(settings.model)
    swept = [key.removeprefix(PARAMETERS) for key in settings.sweep if key.startswith(PARAMETERS)]
    known = [*VARIABLES, *settings.model.parameters, *swept]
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


def warn_of_unused_numbers(model: ModelSettings, has_exponent_column: bool) -> None:
    used = {name for formula in formulas_of(model).values() for name in formula.names}
    for name in model.parameters:
        if name not in used:
            log.warning(f"no formula uses {PARAMETERS}{name}")
    if not model.formula:
        return
    default = ModelSettings()
    ignored = [f"model.{key}" for key in OF_BUILT_IN_RULES if getattr(model, key) != getattr(default, key)]
    ignored += [f"model.edges.{name}.exponent" for name, group in (model.edges or {}).items() if group.exponent]
    for key in ignored + ["network.columns.exponent"] * has_exponent_column:
        log.warning(f"{key} has no effect, since model.formula is the growth rule")
