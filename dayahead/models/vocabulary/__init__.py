"""What the families are written in: regressors, transforms, inputs and recursion."""
