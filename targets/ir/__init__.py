"""Operations, the optimiser and register allocation, shared by every code generator."""
