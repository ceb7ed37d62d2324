"""Runs each step's sparkSql, and keeps the results that sinks read."""

from datetime import date, datetime, timezone

from pyspark import StorageLevel
from pyspark.errors import AnalysisException, PySparkException

from columns import conformed, quoted
from failures import refused_query

PARAMETER_TYPES = {
    "plain": lambda value: value,
    "double": float,
    "date": date.fromisoformat,
    "timestamp": lambda text: datetime.fromisoformat(text.rstrip("Z")).replace(tzinfo=timezone.utc),
}


def run_steps(spark, staging, task):
    for relation in task["inputs"]:
        schema = [(f"c{index}", column["type"]) for index, column in enumerate(relation["columns"])]
        frame = staging.read(relation["files"], schema or [("c0", "boolean")])
        _declare(frame if schema else frame.select(), relation)

    # Every query is checked before any is run.
    frames = [_plan(spark, step) for step in task["steps"]]
    outputs = []
    for index, (step, frame) in enumerate(zip(task["steps"], frames)):
        if not step["isOutput"]:
            continue
        try:
            outputs.append({"name": step["name"], **staging.write(frame, f"step-{index}")})
        except Exception as error:
            error.steps = task["steps"][: index + 1]
            raise
    return outputs


def _plan(spark, step):
    values = {name: PARAMETER_TYPES[given["type"]](given["value"]) for name, given in step["parameters"].items()}
    try:
        # spark.sql would run any other statement at once.
        spark._jsparkSession.sessionState().sqlParser().parseQuery(step["sql"])
        frame = conformed(spark.sql(step["sql"], args=values or None), step)
    except PySparkException as error:
        if isinstance(error, AnalysisException) or (error.getSqlState() or "")[:2] in ("22", "42"):
            raise refused_query(step, error) from error
        raise
    if step["readers"] + step["isOutput"] > 1:
        # Otherwise each reader would compute it again, and might get other rows.
        frame = frame.persist(StorageLevel.DISK_ONLY)
    _declare(frame, step)
    return frame


def _declare(frame, relation):
    names = [column["name"] for column in relation["columns"]]
    frame.toDF(*names).createOrReplaceTempView(quoted(relation["name"]))
