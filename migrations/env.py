"""Alembic's entry point. `pipeline.store.schema` opens the connection and its transaction."""

from alembic import context

from nozzleqc.migrations import VERSION_TABLE
from nozzleqc.models import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    version_table=VERSION_TABLE,
    render_as_batch=True,
    transactional_ddl=True,
)
context.run_migrations()
