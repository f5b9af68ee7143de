"""Rows that wait to be written look as if they had been."""

import pandas as pd
import pytest
from sqlalchemy import func, select

from nozzleqc.models import Facility
from nozzleqc.pipeline.store import access, deferred

COUNT = select(func.count()).select_from(Facility)


def rigs(*numbers):
    return pd.DataFrame({"id": numbers, "name": "Rig", "name_key": [f"rig {number}" for number in numbers]})


def test_queries_commits_and_rollbacks_all_meet_them(new_db):
    db = new_db()
    with access.writing(db, 0, print) as connection:
        with connection.begin():
            deferred.insert(connection, Facility, rigs(1))
            assert connection.scalar(COUNT) == 1
            deferred.insert(connection, Facility, rigs(2))
            with connection.begin_nested() as trial:
                deferred.insert(connection, Facility, rigs(3))
                trial.rollback()
            deferred.insert(connection, Facility, rigs(4))
            with deferred.written_meanwhile(connection):
                pass
            deferred.insert(connection, Facility, rigs(5))
        with connection.begin() as failed:
            deferred.insert(connection, Facility, rigs(6))
            failed.rollback()
        with connection.begin():
            deferred.insert(connection, Facility, rigs(7))
    with access.reading(db) as connection:
        assert connection.scalars(select(Facility.id).order_by(Facility.id)).all() == [1, 2, 4, 5, 7]


@pytest.mark.parametrize("meanwhile", [False, True])
def test_a_refused_row_fails_the_whole_transaction(new_db, meanwhile):
    db = new_db()
    with access.writing(db, 0, print) as connection:
        with pytest.raises(Exception, match=r"(?i)unique"), connection.begin():
            deferred.insert(connection, Facility, rigs(1, 2))
            deferred.insert(connection, Facility, rigs(3, 2))
            if meanwhile:
                with deferred.written_meanwhile(connection):
                    pass
        with connection.begin():
            assert connection.scalar(COUNT) == 0
