"""Which runs count, as conditions for a query: those that are neither replaced nor set aside."""

from sqlalchemy import ColumnElement, exists, func, select
from sqlalchemy.orm import aliased

from ...models import Exclusion, Run

_LATER = aliased(Run)


def is_current() -> ColumnElement[bool]:
    return ~exists().where(_LATER.replaces_id == Run.id)


def is_latest_exclusion() -> ColumnElement[bool]:
    """Of the entries for one run or point, the latest holds."""
    return Exclusion.id.in_(select(func.max(Exclusion.id)).group_by(Exclusion.run_id, Exclusion.point_no))


def is_not_set_aside() -> ColumnElement[bool]:
    aside = select(Exclusion.run_id).where(is_latest_exclusion(), Exclusion.excluded, Exclusion.point_no == 0)
    return Run.id.not_in(aside)
