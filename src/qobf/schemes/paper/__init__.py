"""The paper's scheme: QObf, the oracle F, QEval and reuse."""
