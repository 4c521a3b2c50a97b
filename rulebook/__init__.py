"""The default-management rules as pure functions over frozen data: no Django, clock or I/O."""
