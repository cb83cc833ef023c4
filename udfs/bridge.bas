' These replace xlwings' procedures of the same names. Nothing here looks at a workbook, so no workbook can choose the
' interpreter or add to the import path, and all of them share one Python.

Function GetConfig(configKey As String, Optional fallback As String = "") As Variant
    Dim found As String
    GetConfig = fallback
    If GetConfigFromFile(GetConfigFilePath(), configKey, found) Then GetConfig = found
End Function

Function GetConfigFilePath() As String
    GetConfigFilePath = Environ("USERPROFILE") & "\.xlrel\xlrel.conf"
End Function

Function XLPyCommand()
    Dim python As String
    python = GetConfig("INTERPRETER_WIN", "")
    If Not FileExists(python) Then Err.Raise 1000, Description:="its interpreter is not set, or is not a file"
    ' -E and -P keep PYTHONPATH and the current folder, which may be a workbook's, off the import path.
    XLPyCommand = """" & python & """ -E -P -c ""from xlrel_udfs.server import serve; serve('$(CLSID)')"""
End Function
