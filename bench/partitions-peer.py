"""taxi-large.yaml in Spark on two cores. Prints the quality on the test file as JSON."""
import json
import sys

from pyspark.ml import Pipeline
from pyspark.ml.classification import LogisticRegression
from pyspark.ml.evaluation import BinaryClassificationEvaluator, RegressionEvaluator
from pyspark.ml.feature import OneHotEncoder, StringIndexer, VectorAssembler
from pyspark.ml.regression import RandomForestRegressor
from pyspark.sql import SparkSession

spark = SparkSession.builder.master("local[2]").config(map={"spark.ui.enabled": "false", "spark.driver.memory": "4g"}).getOrCreate()
train, held_out = spark.read.parquet(sys.argv[1]).randomSplit([0.9, 0.1], seed=1234)
train.cache()
numbers = ["pickup_hour", "passenger_count", "trip_time_in_secs", "trip_distance", "fare_amount"]
indexer = StringIndexer(inputCols=["payment_type", "TrafficTimeBins"], outputCols=["payment", "time"], handleInvalid="keep")
logistic = [
    OneHotEncoder(inputCols=["payment", "time"], outputCols=["payments", "times"]),
    VectorAssembler(inputCols=["payments", "times", *numbers], outputCol="features"),
    LogisticRegression(labelCol="tipped", regParam=0.01, maxIter=20),
]
forest = [
    VectorAssembler(inputCols=["payment", "time", *numbers], outputCol="features"),
    RandomForestRegressor(labelCol="tip_amount", numTrees=25, maxDepth=8, seed=1234),
]
quality = {}
for stages, evaluator in [(logistic, BinaryClassificationEvaluator(labelCol="tipped")), (forest, RegressionEvaluator(labelCol="tip_amount"))]:
    model = Pipeline(stages=[indexer, *stages]).fit(train)
    evaluator.evaluate(model.transform(held_out))
    quality[evaluator.getMetricName()] = evaluator.evaluate(model.transform(spark.read.parquet(sys.argv[2])))
print(json.dumps(quality))
