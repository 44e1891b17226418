"""The paper's identities as checks."""
