"""The expert regressions, and the large ones that the lasso and bagging shrink."""
