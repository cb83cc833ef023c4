@echo off
rem Double-click to install xlrel and its Excel add-in for this user. A folder may be given as an argument.
setlocal
set "PYTHON="
python -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul && set "PYTHON=python"
py -3 -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul && set "PYTHON=py -3"
if not defined PYTHON goto missing
%PYTHON% "%~dp0addin.py" %*
set "CODE=%ERRORLEVEL%"
pause
exit /b %CODE%

:missing
echo xlrel needs Python 3.11 or later. Install it from python.org, which needs no administrator, and run this again.
pause
exit /b 1
