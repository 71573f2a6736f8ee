class ServiceError(Exception):
    """The service can't start or go on. The text says why, and what to do."""


class SecondTwinError(ServiceError):
    def __init__(self, finding: str) -> None:
        super().__init__(f"{finding} Stop it first, or let the two share lines with --cluster.")
