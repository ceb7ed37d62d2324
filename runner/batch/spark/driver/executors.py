"""Spark waits for executors for ever, and says why only in its log. This tells the operator, and sets a limit."""

import json
import os
import socket
import threading
import time
from http.client import HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from py4j.protocol import Py4JError

from executor_faults import exit_fault, refusal_fault, start_fault
from failures import Failure
from kubernetes_api import Api

STATUS_PORT = 8080
VERBS = ("create", "get", "list", "watch", "delete")
LOOK_EVERY_SECONDS = 2
# A Role that was made a moment ago may not have reached every API server.
ROLE_PATIENCE_SECONDS = 10
CRASHES_FOR_EACH_EXECUTOR = 3


class ExecutorWatch:
    def __init__(self, template_path, timeout, give_up):
        with open(template_path, encoding="utf-8") as file:
            self._template = json.load(file)
        self._timeout = timeout
        self._give_up = give_up
        self._api = Api()
        self._pods = {}
        # The executors that have failed since any was last at work.
        self._crashes = {}
        self.last_exit = None
        self._hindrance = None
        self._alone_since = time.monotonic()
        _in_background(self._serve_status)

    def wait_until_admitted(self):
        while True:
            self._hindrance = self._missing_right() or self._refusal()
            if not self._hindrance:
                return
            self._judge()
            time.sleep(LOOK_EVERY_SECONDS)

    def follow(self, spark):
        context = spark.sparkContext
        _in_background(self._watch_pods, f"spark-app-selector={context.applicationId},spark-role=executor")
        _in_background(self._watch_count, context)

    def _watch_count(self, context):
        try:
            most_crashes = CRASHES_FOR_EACH_EXECUTOR * int(context.getConf().get("spark.executor.instances"))
            while True:
                time.sleep(LOOK_EVERY_SECONDS)
                if context._jsc.sc().getExecutorIds().nonEmpty():
                    self._hindrance, self._crashes, self._alone_since = None, {}, time.monotonic()
                    continue
                crashes = list(self._crashes.values())
                if len(crashes) >= most_crashes:
                    self._give_up(crashes[-1])
                pods = list(self._pods.values())
                faults = [*filter(None, map(start_fault, pods)), *reversed(crashes)]
                self._hindrance = faults[0] if faults else None if pods else self._refusal()
                self._judge()
        except Py4JError:
            return  # Spark has stopped, and the main thread knows why.

    def _judge(self):
        fault = self._hindrance
        if fault and fault.permanent:
            self._give_up(fault)
        if time.monotonic() - self._alone_since > self._timeout:
            waited = f"Spark had no executor for {self._timeout:g} s, which is spark.executors.startTimeout."
            advice = "Check that the pods labelled spark-role=executor can mount the staging and reach the driver."
            fault = fault or Failure("NoExecutors", advice)
            self._give_up(Failure(fault.reason, f"{waited} {fault.message}"))

    def _missing_right(self):
        try:
            missing = [verb for verb in VERBS if not self._api.may(verb)]
        except (OSError, HTTPException) as error:
            return _unreachable(error)
        if not missing:
            return None
        cause = f"Spark's driver may not {', '.join(missing)} pods in the namespace {self._api.namespace}."
        fix = "Check that nothing changes or removes the Role and RoleBinding that the operator makes for it."
        is_settled = time.monotonic() - self._alone_since > ROLE_PATIENCE_SECONDS
        return Failure("SparkForbidden", f"{cause} {fix}", permanent=is_settled)

    def _refusal(self):
        metadata = {**self._template["metadata"], "name": f"{os.environ['WEIR_POD'][:50].rstrip('-')}-trial"}
        try:
            message = self._api.refusal_of({**self._template, "metadata": metadata})
        except (OSError, HTTPException) as error:
            return _unreachable(error)
        return message and refusal_fault(message)

    def _watch_pods(self, selector):
        while True:
            self._pods = {}
            try:
                for change, pod in self._api.watch_pods(selector):
                    name = pod["metadata"]["name"]
                    self._pods[name] = pod
                    if fault := exit_fault(pod):
                        self._crashes[name] = self.last_exit = fault
                    if change == "DELETED":
                        del self._pods[name]
            except (OSError, HTTPException, ValueError):
                pass  # The next round lists them anew.
            time.sleep(LOOK_EVERY_SECONDS)

    def _status(self):
        fault = self._hindrance
        waiting = {"phase": "waiting", "reason": fault.reason, "message": fault.message} if fault else {}
        return json.dumps({"version": 1, "phase": "running", **waiting}).encode()

    def _serve_status(self):
        status = self._status

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(200)
                self.end_headers()
                self.wfile.write(status())

            def log_message(self, *_):
                pass

        address = os.environ["SPARK_DRIVER_BIND_ADDRESS"]

        class Server(ThreadingHTTPServer):
            address_family = socket.AF_INET6 if ":" in address else socket.AF_INET

        Server((address, STATUS_PORT), Handler).serve_forever()


def _unreachable(error):
    fix = "Check that no NetworkPolicy keeps it from the API server."
    return Failure("ApiUnreachable", f"Spark's driver cannot ask Kubernetes for executors: {error}. {fix}")


def _in_background(work, *args):
    threading.Thread(target=work, args=args, daemon=True).start()
