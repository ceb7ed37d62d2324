"""Turns Spark's exceptions into a cause and a fix."""

import json
import re

from py4j.protocol import Py4JError, Py4JJavaError
from pyspark.errors import AnalysisException, PySparkException

# The kubelet cuts a longer termination message, which would leave it no JSON.
LARGEST_MESSAGE = 4095
LONGEST_CAUSE = 900

EXECUTOR_MEMORY = "Raise spark.executors.resources.limits.memory, or give each executor fewer CPUs."
DRIVER_MEMORY = "Raise spark.driver.resources.limits.memory."
LOCAL_MEMORY = "Raise spark.driver.memory in spark.conf."


class Failure(Exception):
    def __init__(self, reason, message, permanent=False, finding=None):
        super().__init__(message)
        self.reason = reason
        self.message = message
        self.permanent = permanent
        self.finding = finding
        self.exit_code = 2 if permanent else 1

    def encoded(self, said):
        said = {**said, "reason": self.reason, "message": self.message, "permanent": self.permanent}
        if self.finding:
            said["finding"] = self.finding
        while len(text := json.dumps(said, ensure_ascii=False).encode(errors="replace")) > LARGEST_MESSAGE:
            if not said.pop("finding", None):
                said["message"] = said["message"][: len(said["message"]) * 9 // 10] + "…"
        return text


def invalid_step(step, cause, offset=None):
    """A fault in a step's sparkSql. `weir run` finds the manifest's line by the offset."""
    finding = {"path": [*step["specPath"], "sparkSql"], "message": f'step "{step["name"]}": in sparkSql, {cause}'}
    if offset is not None:
        finding["offset"] = len(step["sql"][:offset].encode("utf-16-le")) // 2
    return Failure("InvalidSpec", f"{_place(step, offset)}: {cause}", permanent=True, finding=finding)


def refused_query(step, error):
    text = _text_of(error)
    cause = _first_sentences(text)
    if re.match(r"\[(UNRESOLVED_COLUMN|TABLE_OR_VIEW_NOT_FOUND)", cause):
        cause = cause.split(" Verify the spelling")[0]
        cause += " Spark is given only the sources, tables and columns that the sql of its steps reads."
    return invalid_step(step, cause, _offset_in(step["sql"], text))


def explain(error, in_cluster, last_exit=None):
    """`last_exit` is the fault of the last executor that failed."""
    if isinstance(error, Failure):
        return error
    text = _text_of(error)
    where = _where(getattr(error, "steps", []), text)

    def failure(reason, message, permanent=False):
        return Failure(reason, where + message, permanent)

    def memory(fix):
        return fix if in_cluster else LOCAL_MEMORY

    if re.search(r"INVALID_DRIVER_MEMORY", text):
        return failure("InvalidSpec", f"Spark's driver has too little memory to start. {memory(DRIVER_MEMORY)}", True)
    if re.search(r"INVALID_EXECUTOR_MEMORY|Executor memory \d+ must be at least", text):
        fix = "Set spark.executors.resources.limits.memory to 1Gi or more."
        return failure("InvalidSpec", f"Spark's executors have too little memory to start. {memory(fix)}", True)
    if re.search(r"org\.apache\.hadoop\.fs\.s3a\.\w+ not found", text):
        fix = "Add the jars of hadoop-aws and the AWS SDK to it, or stage on a volume."
        return failure("SparkLacksS3", f"The staging is in S3, which this Spark cannot read. {fix}", True)
    if data_error := re.search(r"\[[A-Z_.]+\] [^\n]*SQLSTATE: (2[12]\w{3}|P0001)", text):
        return failure("StepFailed", _first_sentences(data_error[0]), True)
    if re.search(r"Not enough memory to build and broadcast|spark\.driver\.maxResultSize", text):
        fix = f"{memory(DRIVER_MEMORY)} Or set spark.sql.autoBroadcastJoinThreshold to -1 in spark.conf."
        return failure("OutOfMemory", f"Spark's driver has too little memory for a join. {fix}")
    if re.search(r"OutOfMemoryError|OOMKilled|exit code (52|137)\b|UNABLE_TO_ACQUIRE_MEMORY", text):
        who, fix = ("An executor", EXECUTOR_MEMORY) if "Lost task" in text else ("The driver", DRIVER_MEMORY)
        return failure("OutOfMemory", f"{who if in_cluster else 'Spark'} ran out of memory. {memory(fix)}")
    if last_exit and re.search(r"ExecutorLostFailure|FetchFailed", text):
        return failure(last_exit.reason, last_exit.message)
    if re.search(r"No space left on device|Disk quota exceeded", text):
        fix = "Give the staging more room, or the executors' /tmp, where they spill."
        return failure("DiskFull", f"Spark has run out of disk space. {fix}")
    if re.search(r"INVALID_CONF_VALUE|NumberFormatException.*\n(.*\n)*.*ConfigBuilder", text):
        return failure("InvalidSpec", f"Spark refuses a setting. Correct spark.conf: {_first_sentences(text)}", True)
    return failure("SparkFailed", f"Spark failed: {_first_sentences(text)}", isinstance(error, AnalysisException))


def _text_of(error):
    try:
        if isinstance(error, Py4JJavaError):
            return str(error).split("\n: ", 1)[-1]
        return str(error) if isinstance(error, PySparkException) else f"{type(error).__name__}: {error}"
    except Py4JError:
        return "its Java process has ended."


def _first_sentences(text):
    """Without the plan, the stack and the excerpt of the query that Spark appends."""
    cause = re.split(r" ?SQLSTATE: |\n\s+at |\n+== SQL|;\n|\n\nJVM stacktrace", text.strip())[0]
    cause = " ".join(cause.split(" If necessary set ")[0].split())
    return cause[:LONGEST_CAUSE] + "…" if len(cause) > LONGEST_CAUSE else cause.rstrip(".") + "." * (cause[-1:] != "?")


def _offset_in(sql, text):
    found = re.search(r"line (\d+)(?:,? pos|, (position)) (\d+)", text[max(text.find("SQLSTATE"), 0) :])
    if not found:
        return None
    lines = sql.split("\n")[: int(found[1]) - 1]
    return min(sum(len(line) + 1 for line in lines) + int(found[3]) - bool(found[2]), len(sql))


def _where(steps, text):
    """Steps run as one plan, so the one at fault is told by the line that Spark quotes."""
    quoted = re.search(r"== SQL[^\n]*\(line (\d+), position \d+\) ==\n(?:\.\.\.)?(.*?)(?:\.\.\.)?\n", text)
    for step in reversed(steps if quoted else []):
        if any(quoted[2] in line for line in step["sql"].split("\n")[int(quoted[1]) - 1 :][:1]):
            return f"{_place(step, _offset_in(step['sql'], quoted[0]))}: "
    if not steps:
        return ""
    return f"{_place(steps[-1], None)}{' or one before it' if len(steps) > 1 else ''}: "


def _place(step, offset):
    if offset is None:
        return f'step "{step["name"]}"'
    lines = step["sql"][:offset].split("\n")
    return f'step "{step["name"]}", line {len(lines)}, column {len(lines[-1]) + 1} of sparkSql'
