-- Excel for Mac is sandboxed, and starts Python through this script. The installer fills in the interpreter.
on Press(action)
	set python to quoted form of "@PYTHON@"
	do shell script "test -x " & python
	do shell script python & " -E -P -m xlrel_udfs.server " & quoted form of action & " >/dev/null 2>" & quoted form of "@LOG@" & " &"
	return ""
end Press
