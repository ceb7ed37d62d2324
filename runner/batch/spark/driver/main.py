"""Spark's driver for one run of a BatchJob. It reads Parquet from the run's folder and leaves Parquet there."""

import argparse
import json
import logging
import os
import sys
import threading
import time
import traceback

from pyspark.sql import SparkSession

from executors import ExecutorWatch
from failures import Failure, explain
from staging import Staging
from steps import run_steps

NO_ROWS = {"read": 0, "rejected": 0, "late": 0, "written": 0}


class Outcome:
    """The termination message. The first one stands, since giving up makes the other threads fail too."""

    def __init__(self, path):
        self._path = path
        self._first = threading.Lock()

    def record(self, failure=None):
        if not self._first.acquire(blocking=False):
            return
        said = {"version": 1, "outcome": "failed" if failure else "done", "rows": NO_ROWS}
        with open(self._path, "wb") as file:
            file.write(failure.encoded(said) if failure else json.dumps(said).encode())
        if failure:
            print(failure.message.encode("ascii", "backslashreplace").decode(), file=sys.stderr, flush=True)

    def give_up(self, failure):
        """Ends the process from any thread. Java then stops Spark, which removes the executors."""
        self.record(failure)
        os._exit(failure.exit_code)


def end_with(parent):
    while True:
        time.sleep(1)
        try:
            os.kill(parent, 0)
        except OSError:
            os._exit(1)


def run(folder, watch):
    spark = SparkSession.builder.getOrCreate()
    if watch:
        watch.follow(spark)
    staging = Staging(spark, folder)
    if not staging.has_result():
        staging.commit(run_steps(spark, staging, staging.read_task()))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", help="the run's folder in the staging place")
    parser.add_argument("outcome", help="the file for the termination message")
    parser.add_argument("--parent", type=int, help="a process that the driver must not outlive")
    parser.add_argument("--executor-template", help="in a cluster, the file that describes an executor's pod")
    parser.add_argument("--start-timeout", type=float, help="the seconds for which it waits without any executor")
    options = parser.parse_args()

    # PySpark would log each error once more, as JSON.
    logging.disable()
    outcome = Outcome(options.outcome)
    if options.parent:
        threading.Thread(target=end_with, args=[options.parent], daemon=True).start()
    watch = None
    try:
        if options.executor_template:
            watch = ExecutorWatch(options.executor_template, options.start_timeout, outcome.give_up)
            watch.wait_until_admitted()
        run(options.folder, watch)
    except Exception as error:
        if not isinstance(error, Failure):
            traceback.print_exc()
        outcome.give_up(explain(error, in_cluster=bool(watch), last_exit=watch and watch.last_exit))
    outcome.record()


if __name__ == "__main__":
    main()
