"""Play VBA's part on Windows: have xlwings' DLL start the add-in's server, and call RELALLOC through COM."""

import ctypes
import json
import sys
from importlib.metadata import version
from pathlib import Path

import pythoncom
from win32com.client import VARIANT

START, STOP, OMITTED = 1, -1, -2147352572


def array(items):
    return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, items)


def main(command):
    dll = ctypes.WinDLL(str(Path(sys.prefix, f"xlwings64-{version('xlwings')}.dll")))
    variant = (ctypes.c_void_p * 3)()  # a VARIANT: its type, then its value
    if dll.XLPyDLLActivateAuto(variant, command, START):
        sys.exit(ctypes.wstring_at(variant[1]))
    try:
        server = pythoncom.ObjectFromAddress(variant[1], pythoncom.IID_IDispatch)

        def call(name, *arguments):
            return server.Invoke(server.GetIDsOfNames(name), 0, pythoncom.DISPATCH_METHOD, True, *arguments)

        tables = [(("Pump", 0.9, 3.0), ("Valve", 0.5, 1.0)), (("Pump", -2146826246, 3.0),)]
        answers = [call("CallUDF", "xlrel_udfs.cells", "RELALLOC", array([array(t), 10.0, OMITTED])) for t in tables]
        call("Exec", "import xlrel_udfs.server, xlrel_udfs.ribbon")
        print(json.dumps(answers))
    finally:
        dll.XLPyDLLActivateAuto((ctypes.c_void_p * 3)(), command, STOP)


if __name__ == "__main__":
    main(Path(sys.argv[1]).read_bytes())
