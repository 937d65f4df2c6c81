"""Consumer and producer theory as pure array functions.

Every function also takes complex arrays, so that derivatives can be had by the complex step.
"""
