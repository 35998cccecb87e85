"""Publishers: who offers what, how to ask them, and how to read their documents."""
