"""Why an executor does not run, from what Kubernetes says of its pod."""

import re

from failures import EXECUTOR_MEMORY, Failure


def _sentence(text):
    return text.strip().rstrip(".") + "."


def refusal_fault(message):
    # Each attempt has a new pod name, which would make each a new message.
    cause = _sentence(re.sub(r'^[Pp]ods? "[^"]*" is (forbidden|invalid): ', "", message))
    if re.match(r"exceeded quota|status unknown for quota", cause):
        fix = "Lower spark.executors.resources, or raise the quota."
        return Failure("ExecutorsOverQuota", f"The namespace has no room for an executor: {cause} {fix}")
    fix = "Check spark.executors.resources and the job's pod settings."
    return Failure("ExecutorsRefused", f"Kubernetes refuses an executor's pod: {cause} {fix}", permanent=True)


def start_fault(pod):
    status = pod.get("status", {})
    for condition in status.get("conditions", []):
        if condition.get("reason") == "Unschedulable":
            # What follows "preemption:" only says that evicting other pods would not help.
            cause = _sentence(condition.get("message", "").split(" preemption:")[0])
            fix = "Check spark.executors.resources, and the job's nodeSelector, tolerations and staging."
            return Failure("ExecutorsUnschedulable", f"No node can run an executor: {cause} {fix}")
    for container in status.get("containerStatuses", []):
        waiting = container.get("state", {}).get("waiting", {})
        reason = waiting.get("reason", "")
        if "Image" in reason:
            fix = "Check spark.image, imagePullPolicy and imagePullSecrets."
            return Failure("ImageUnavailable", f"An executor's node cannot pull the image {container['image']}. {fix}")
        if reason.startswith("CreateContainer"):
            cause = _sentence(waiting.get("message", reason))
            return Failure("PodCannotStart", f"An executor's pod cannot start: {cause}")
    return None


def exit_fault(pod):
    """Nothing for an executor that was deleted or told to stop."""
    status = pod.get("status", {})
    if status.get("phase") == "Failed" and status.get("reason"):
        cause = _sentence(status.get("message", ""))
        return Failure("ExecutorsEvicted", f"The node stopped an executor ({status['reason']}): {cause}")
    for container in status.get("containerStatuses", []):
        ending = container.get("state", {}).get("terminated", {})
        code = ending.get("exitCode", 0)
        # 52 is Spark's own code for a full heap.
        if ending.get("reason") == "OOMKilled" or code == 52:
            return Failure("OutOfMemory", f"An executor ran out of memory. {EXECUTOR_MEMORY}")
        if code not in (0, 137, 143):
            lines = [line for line in ending.get("message", "").splitlines() if not re.match(r"\s+(at|\.\.\.) ", line)]
            words = " ".join(lines)[-800:].strip()
            return Failure("ExecutorsCrashed", f"An executor exited with code {code}. Its last words: {words}")
    return None
