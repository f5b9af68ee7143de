"""What all tables share. A column's `doc` is its entry in the data dictionary."""

from typing import Any

from sqlalchemy import CheckConstraint, Double, ForeignKey, MetaData, Text
from sqlalchemy.orm import DeclarativeBase, MappedColumn, mapped_column


class Base(DeclarativeBase):
    # Every constraint has a name, or a migration could not alter it on SQLite.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map = {str: Text, float: Double}  # noqa: RUF012


def key(doc: str = "") -> MappedColumn[Any]:
    """A primary key. The one writer, which holds the job lock, numbers the rows itself."""
    return mapped_column(primary_key=True, autoincrement=False, doc=doc)


def link(table: str, doc: str = "", **options: Any) -> MappedColumn[Any]:
    """A foreign key to a table's `id`."""
    return mapped_column(ForeignKey(f"{table}.id"), autoincrement=False, doc=doc, **options)


def column(doc: str, **options: Any) -> MappedColumn[Any]:
    return mapped_column(doc=doc, **options)


def one_of(name: str, *values: str) -> CheckConstraint:
    # OR, because SQLite builds a temporary index for each row that it checks against an IN list.
    return CheckConstraint(" OR ".join(f"{name} = '{value}'" for value in values), name=name)
