"""Every fault as vroom-express would answer it: with its status, and with VROOM's code."""

import structlog
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from lastleg.errors import LastlegError
from lastleg.formats.vroom.errors import INPUT, INTERNAL, TOO_LARGE, TooLargeError, as_error, code_of

log = structlog.get_logger()


def answer_faults_as_vroom(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, LastlegError, Exception):
        app.add_exception_handler(kind, _refusal)


def _refusal(_: Request, fault: Exception) -> Response:
    if isinstance(fault, HTTPException):
        code = TOO_LARGE if fault.status_code == 413 else INTERNAL if fault.status_code >= 429 else INPUT
        return JSONResponse(as_error(code, fault.detail), fault.status_code, fault.headers)
    if isinstance(fault, RequestValidationError):
        causes = "; ".join(f"{error['loc'][-1]}: {error['msg']}" for error in fault.errors())
        return JSONResponse(as_error(INPUT, causes), 400)
    if isinstance(fault, TooLargeError):
        return JSONResponse(as_error(TOO_LARGE, fault), 413)
    if (code := code_of(fault)) != INPUT:
        log.error("solve.failed", cause=str(fault))
    cause = fault if isinstance(fault, LastlegError) else f"lastleg failed with a {type(fault).__name__}; see its log"
    return JSONResponse(as_error(code, cause), 400 if code == INPUT else 500)
