"""An interpreter of Python's bytecode, on symbols.

It knows a closed set of instructions, operands and calls, and declines all others.
"""
