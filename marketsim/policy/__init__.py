"""Policy instruments, on the interface of `instrument.Instrument`. docs/policy.md has each rule."""
