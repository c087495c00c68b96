"""Dense symmetric linear algebra for second-order steps, on a tridiagonal form and without allocation."""
