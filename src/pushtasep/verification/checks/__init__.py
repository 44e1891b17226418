"""The identities that `verify` checks, by subject."""
