from tests.reused_folder import blank, market, warehouse  # noqa: F401
