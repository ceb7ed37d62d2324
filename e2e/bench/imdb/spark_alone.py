"""spark-submit spark_alone.py top-actors|friends TSV FOLDER: what a user of Spark would write, with no Weir."""

import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

query, tsv, output = sys.argv[1:]
spark = SparkSession.builder.getOrCreate()
roles = (
    spark.read.schema("tconst string, ordering int, nconst string, category string, job string, characters string")
    .options(sep="\t", header=True, quote="", nullValue="\\N")
    .csv(tsv)
    .where(F.col("category").isin("actor", "actress"))
    .select("tconst", "nconst")
)
if query == "top-actors":
    counts = roles.groupBy("nconst").agg(F.countDistinct("tconst").alias("titles"))
    result = counts.orderBy(F.desc("titles"), "nconst").limit(10)
else:
    casts = roles.groupBy("tconst").agg(F.collect_set("nconst").alias("cast")).where(F.size("cast") > 1)
    result = (
        casts.select(F.explode("cast").alias("nconst"), "cast")
        .groupBy("nconst")
        .agg(F.array_distinct(F.flatten(F.collect_list("cast"))).alias("everyone"))
        .select("nconst", F.sort_array(F.array_remove("everyone", F.col("nconst"))).alias("friends"))
        .orderBy("nconst")
    )
result.write.parquet(output)
spark.stop()
