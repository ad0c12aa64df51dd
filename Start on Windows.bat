@echo off
rem Double-click to open Causal Tree Explorer.
setlocal
title Causal Tree Explorer
if not exist "%~dp0run.py" (
    echo Unzip the whole folder first, and start Causal Tree Explorer from there.
    goto failed
)

rem The newest Python may have no packages yet, and "python" may be only a link to the Microsoft
rem Store. So each is tried, and the ones known to work come first.
set "CHECK=import sys, sysconfig; sys.exit(sys.version_info.minor in range(11) or sysconfig.get_platform() != 'win-amd64')"
for %%P in ("py -3.13" "py -3.12" "py -3.11" "py -3.14" "python" "py -3") do (
    set "PYTHON=%%~P"
    %%~P -c "%CHECK%" >nul 2>nul && goto found
)
echo Causal Tree Explorer needs Python. Install 64-bit Python 3.13 from python.org, and start this again.
goto failed

:found
%PYTHON% "%~dp0run.py" %*
rem A crash can end with a negative code.
if "%errorlevel%"=="0" exit /b 0

:failed
pause
exit /b 1
