#!/bin/bash
# Takes the arguments and variables that the official image's entry point does.
set -e

# Hadoop needs a name for the user, and the pod may run as one that the image lacks.
if ! grep -q "^[^:]*:x:$(id -u):" /etc/passwd; then
  export LD_PRELOAD=/usr/lib/libnss_wrapper.so NSS_WRAPPER_PASSWD=$(mktemp) NSS_WRAPPER_GROUP=$(mktemp)
  echo "spark:x:$(id -u):$(id -g)::/nonexistent:/bin/false" > "$NSS_WRAPPER_PASSWD"
  echo "spark:x:$(id -g):" > "$NSS_WRAPPER_GROUP"
fi

if [ "$1" = driver ]; then
  set -- "$SPARK_HOME/bin/spark-submit" --deploy-mode client \
    --conf "spark.driver.bindAddress=$SPARK_DRIVER_BIND_ADDRESS" "${@:2}"
elif [ "$1" = executor ]; then
  options=()
  for name in "${!SPARK_JAVA_OPT_@}"; do options+=("${!name}"); done
  set -- "$JAVA_HOME/bin/java" "${options[@]}" "-Xms$SPARK_EXECUTOR_MEMORY" "-Xmx$SPARK_EXECUTOR_MEMORY" \
    -cp "$SPARK_HOME/jars/*:$PWD" org.apache.spark.scheduler.cluster.k8s.KubernetesExecutorBackend \
    --app-id "$SPARK_APPLICATION_ID" --executor-id "$SPARK_EXECUTOR_ID" --driver-url "$SPARK_DRIVER_URL" \
    --hostname "$SPARK_EXECUTOR_POD_IP" --podName "$SPARK_EXECUTOR_POD_NAME" \
    --cores "$SPARK_EXECUTOR_CORES" --resourceProfileId "$SPARK_RESOURCE_PROFILE_ID"
fi
exec /usr/bin/tini -s -- "$@"
