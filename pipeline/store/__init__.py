"""The database: engines, locks, transactions and all SQL."""
