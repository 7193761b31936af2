"""The finite-precision version of alg:online (app:finite-precision): integers and Arb's intervals."""
