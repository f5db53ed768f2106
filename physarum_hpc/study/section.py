"""The base of all settings, and how a key that takes several forms tells them apart."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Tag, model_validator

from .values import Whole


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_means_defaults(cls, value: Any) -> Any:
        return {} if value is None else value

    def is_given(self, key: str) -> bool:
        return key in self.model_fields_set

    def set_default(self, key: str, value: Any) -> None:
        """For a validator: set a default that depends on other keys. The key still does not count as given."""
        if not self.is_given(key):
            self.__dict__[key] = value


def form(value: Any) -> str:
    if isinstance(value, dict | Section):
        return "<mapping>"
    return one_or_list(value)


def one_or_list(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<one>"


def one_or_mapping(value: Any) -> str:
    return "<mapping>" if form(value) == "<mapping>" else "<one>"


Terminal = Annotated[
    Annotated[tuple[Whole, Whole], Tag("<list>")] | Annotated[str, Tag("<one>")], Discriminator(one_or_list)
]
