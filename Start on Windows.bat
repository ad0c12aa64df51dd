@echo off
rem Double-click to open Causal Tree Explorer.
setlocal
title Causal Tree Explorer
if not exist "%~dp0run.py" (
    echo Unzip the whole folder first, and start Causal Tree Explorer from there.
    goto failed
)

rem Each is tried, because "python" may be only a link to the Microsoft Store.
set "CHECK=import sys; sys.exit(sys.version_info.minor in range(11))"
set "PYTHON=py -3"
%PYTHON% -c "%CHECK%" >nul 2>nul && goto found
set "PYTHON=python"
%PYTHON% -c "%CHECK%" >nul 2>nul && goto found
echo Causal Tree Explorer needs Python. Install Python 3.13 from python.org, and start this again.
goto failed

:found
%PYTHON% "%~dp0run.py" %*
if not errorlevel 1 exit /b 0

:failed
pause
exit /b 1
