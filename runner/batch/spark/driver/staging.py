"""The run's folder, on a volume or in a bucket, through Hadoop's file systems."""

import json
import os
import re
import uuid

from failures import Failure

TASK = "spark/task.json"
RESULT = "spark/result.json"


class Staging:
    def __init__(self, spark, folder):
        self._spark = spark
        self._folder = folder.rstrip("/")
        self._in_bucket = folder.startswith("s3://")
        self._root = re.sub("^s3:", "s3a:", self._folder) if self._in_bucket else f"file:{self._folder}"
        # No two drivers write the same file, so one that was killed or is repeated spoils nothing.
        self._attempt = f"spark/{uuid.uuid4().hex}"
        self._files = self._path("spark").getFileSystem(spark._jsc.hadoopConfiguration())

    def has_result(self):
        return self._files.exists(self._path(RESULT))

    def read_task(self):
        task = self.read_json(TASK)
        if task["version"] != 1:
            message = "The run was planned by another version of Weir. Give the job an image of the operator's version."
            raise Failure("VersionMismatch", message, permanent=True)
        return task

    def read_json(self, name):
        if not self._files.exists(self._path(name)):
            fix = "The staging must be on a volume that all pods share."
            raise Failure("StagingLost", f"Spark's driver finds no {self._folder}/{name}. {fix}", permanent=True)
        stream = self._files.open(self._path(name))
        try:
            return json.loads(stream.readAllBytes())
        finally:
            stream.close()

    def read(self, files, schema):
        if not files:
            return self._spark.range(0).selectExpr(*(f"cast(null as {kind}) as {name}" for name, kind in schema))
        literal_root = re.sub(r"[\\*?\[\]{}]", r"\\\g<0>", self._root)
        reader = self._spark.read.schema(", ".join(f"{name} {kind}" for name, kind in schema))
        return reader.parquet(*(f"{literal_root}/{name}" for name in files))

    def write(self, frame, name):
        """Gives the files in the order of their rows, and how many rows there are."""
        folder = f"{self._attempt}/{name}"
        frame.write.parquet(f"{self._root}/{folder}")
        statuses = [each for each in self._files.listStatus(self._path(folder)) if _part_of(each)]
        statuses.sort(key=_part_of)
        files = [f"{folder}/{status.getPath().getName()}" for status in statuses]
        return {"files": files, "rows": sum(map(self._count, statuses))}

    def commit(self, outputs):
        """The first driver to get here wins."""
        content = json.dumps({"version": 1, "outputs": outputs}).encode()
        try:
            (self._put_object if self._in_bucket else self._put_file)(content)
        except Exception:
            if not self.has_result():
                raise

    def _put_object(self, content):
        stream = self._files.create(self._path(RESULT), False)
        stream.write(bytearray(content))
        stream.close()

    def _put_file(self, content):
        draft, result = f"{self._folder}/{self._attempt}.json", f"{self._folder}/{RESULT}"
        with open(draft, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            os.link(draft, result)
        except OSError:
            # Some volumes have no hard links.
            if not os.path.exists(result):
                os.rename(draft, result)

    def _count(self, status):
        parquet = self._spark._jvm.org.apache.parquet.hadoop
        file = parquet.util.HadoopInputFile.fromStatus(status, self._files.getConf())
        reader = parquet.ParquetFileReader.open(file)
        try:
            return reader.getRecordCount()
        finally:
            reader.close()

    def _path(self, name):
        return self._spark._jvm.org.apache.hadoop.fs.Path(f"{self._root}/{name}")


def _part_of(status):
    found = re.fullmatch(r"part-(\d+)-.*[-.]c(\d+)\..*parquet", status.getPath().getName())
    return found and (int(found[1]), int(found[2]))
