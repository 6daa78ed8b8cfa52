"""The exceptions that the library raises on purpose."""


class BipolarError(Exception):
    """This is the base of every error whose message is meant for the user."""


class InputError(BipolarError, ValueError):
    """The request cannot be carried out as given; the message names the cause and the remedy."""


class TooLargeError(InputError):
    """The request needs more memory than is free, and so is refused."""


class DeviceError(BipolarError, RuntimeError):
    """A device is missing, has failed, or is out of memory."""


class PrecisionError(BipolarError, ArithmeticError):
    """The arithmetic cannot give a trustworthy answer."""
