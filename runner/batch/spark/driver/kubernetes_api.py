"""The few calls to the API server by which the driver learns why it has no executors."""

import json
import os
import ssl
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount"


class Api:
    def __init__(self):
        host = os.environ["KUBERNETES_SERVICE_HOST"]
        self._server = f"https://{f'[{host}]' if ':' in host else host}:{os.environ['KUBERNETES_SERVICE_PORT']}"
        context = ssl.create_default_context(cafile=f"{ACCOUNT}/ca.crt")
        self._opener = build_opener(ProxyHandler({}), HTTPSHandler(context=context))
        self.namespace = _read("namespace")
        self._pods = f"/api/v1/namespaces/{self.namespace}/pods"

    def may(self, verb):
        attributes = {"namespace": self.namespace, "resource": "pods", "verb": verb}
        review = {"spec": {"resourceAttributes": attributes}}
        with self._open("/apis/authorization.k8s.io/v1/selfsubjectaccessreviews", review) as answer:
            return json.load(answer)["status"]["allowed"]

    def refusal_of(self, pod):
        """What the API server would say against this pod, which is not made."""
        try:
            self._open(f"{self._pods}?dryRun=All", pod).close()
            return None
        except HTTPError as error:
            if error.code not in (400, 403, 422):
                raise
            return json.load(error)["message"]

    def watch_pods(self, selector):
        """Each pod as it is now, then each change, until the server ends the watch."""
        pods = f"{self._pods}?{urlencode({'labelSelector': selector})}"
        with self._open(pods) as answer:
            listing = json.load(answer)
        yield from (("ADDED", pod) for pod in listing["items"])
        since = listing["metadata"]["resourceVersion"]
        with self._open(f"{pods}&watch=true&resourceVersion={since}&timeoutSeconds=300", timeout=330) as lines:
            for event in map(json.loads, lines):
                if event["type"] == "ERROR":
                    return
                yield event["type"], event["object"]

    def _open(self, path, body=None, timeout=15):
        # The kubelet replaces the token from time to time.
        headers = {"Authorization": f"Bearer {_read('token')}", "Content-Type": "application/json"}
        request = Request(self._server + path, body and json.dumps(body).encode(), headers)
        return self._opener.open(request, timeout=timeout)


def _read(name):
    with open(f"{ACCOUNT}/{name}") as file:
        return file.read().strip()
