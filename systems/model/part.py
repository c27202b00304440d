"""What every part of a case shares."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from systems.errors import InputError
from systems.model.faults import describe
from systems.model.sources import read_from, source_files


class Part(BaseModel):
    """No unknown keys, no NaN, no later change."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        fields = {name: getattr(self, name) for name in self.model_fields_set} | changes
        try:
            return read_from(source_files(self), type(self)(**fields))
        except ValidationError as error:
            raise InputError(describe(type(self), fields, error)) from None
