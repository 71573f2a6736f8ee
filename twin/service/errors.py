class ServiceError(RuntimeError):
    """The service can't run or go on. The message says why, and what to do."""
