"""Which nozzle a serial means, now that some have been corrected."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Connection, Row, exists, func, or_, select
from sqlalchemy.orm import aliased

from ...config.settings import name_key
from ...models import Nozzle, NozzleFact, Rename, Run
from .counting import is_current
from .rows import table_of

_WITHDRAWAL = aliased(Rename)


def standing_renames(connection: Connection) -> Sequence[Row[*tuple[Any, ...]]]:
    stands = Rename.withdraws_id.is_(None) & ~exists().where(_WITHDRAWAL.withdraws_id == Rename.id)
    return connection.execute(select(*table_of(Rename).c).where(stands).order_by(Rename.id)).all()


def former_serials(connection: Connection) -> dict[str, int]:
    """Return the nozzle that each corrected serial leads to, by its key. A rename to such a serial frees it again."""
    leads_to: dict[str, int] = {}
    for rename in standing_renames(connection):
        if rename.run_id is None:
            leads_to[name_key(rename.old_serial)] = rename.to_nozzle_id
            leads_to |= {key: rename.to_nozzle_id for key, to in leads_to.items() if to == rename.from_nozzle_id}
        leads_to.pop(name_key(rename.new_serial), None)
    return leads_to


def in_use(connection: Connection) -> dict[int, str]:
    """Return the serial of each nozzle that has a run or a register entry."""
    return {row.id: row.serial for row in connection.execute(select(Nozzle.id, Nozzle.serial).where(is_in_use()))}


def are_in_use(connection: Connection, keys: Collection[str]) -> bool:
    count = select(func.count()).select_from(Nozzle).where(is_in_use(), Nozzle.serial_key.in_(list(keys)))
    return connection.scalar(count) == len(keys)


def ever_read(connection: Connection) -> set[str]:
    """Return the key of each serial that a file has given to a run, wherever that run is now."""
    return set(connection.scalars(select(Run.serial_read).distinct()))


def is_in_use() -> Any:
    registered = exists().where(NozzleFact.nozzle_id == Nozzle.id, NozzleFact.stated_on.is_(None))
    current = exists().where(Run.nozzle_id == Nozzle.id, is_current())
    return or_(current, registered)


def nozzle_named(connection: Connection, serial: str) -> Row[*tuple[Any, ...]] | None:
    """Return `id`, `serial` and `in_use` of the nozzle that has this very serial."""
    query = select(Nozzle.id, Nozzle.serial, is_in_use().label("in_use"))
    return connection.execute(query.where(Nozzle.serial_key == name_key(serial))).first()


def serial_of(connection: Connection, nozzle_id: int) -> str:
    return connection.scalars(select(Nozzle.serial).where(Nozzle.id == nozzle_id)).one()
