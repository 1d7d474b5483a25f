"""The paper's proof, to run: the first hybrid and Sim at any size, and every step at small ones."""
