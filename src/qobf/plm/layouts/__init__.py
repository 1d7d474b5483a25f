"""The ways to compile a circuit. `qobf.plm.registry` names them."""
