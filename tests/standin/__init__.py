"""A loopback server that answers as the publishers do, with made-up values.

Each publisher has a module here under its own name, with
`answer(request: Request, market: Market) -> Response` and, if it needs secrets, `ENVIRON`.
"""
