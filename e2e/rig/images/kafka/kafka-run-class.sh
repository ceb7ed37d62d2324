#!/bin/bash
# The variables hold several options each, so they are left unquoted.
exec java ${KAFKA_HEAP_OPTS:--Xmx256M} ${KAFKA_JVM_PERFORMANCE_OPTS:--XX:+UseSerialGC -XX:TieredStopAtLevel=1} ${KAFKA_OPTS:-} \
  -Dorg.slf4j.simpleLogger.defaultLogLevel="${KAFKA_TOOLS_LOG4J_LOGLEVEL:-warn}" -cp '/opt/kafka/libs/*' "$@"
