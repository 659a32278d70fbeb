"""Spark's side of factors.ts, on two cores. Prints the seconds and the quality of each fit as JSON."""
import json
import math
import sys
import time
from collections import Counter, defaultdict

import numpy
from pyspark.ml import Pipeline
from pyspark.ml.classification import LogisticRegression
from pyspark.ml.clustering import LDA
from pyspark.ml.evaluation import MulticlassClassificationEvaluator, RegressionEvaluator
from pyspark.ml.feature import CountVectorizer, RegexTokenizer, StopWordsRemover, StringIndexer, Word2Vec
from pyspark.ml.recommendation import ALS
from pyspark.sql import SparkSession
from pyspark.sql.functions import monotonically_increasing_id

# Without checkpoints, the long lineage of these fits overflows Java's usual stack.
settings = {"spark.ui.enabled": "false", "spark.sql.shuffle.partitions": "2", "spark.driver.extraJavaOptions": "-Xss64m"}
spark = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
train, test, passages = (spark.read.parquet(f"{sys.argv[1]}/{name}.parquet").cache() for name in ["movielens/train", "movielens/test", "austen/passages"])
results = {}


def measure(name, estimator, rows, judge):
    rows.count()
    start = time.perf_counter()
    model = estimator.fit(rows)
    results[name] = {"seconds": time.perf_counter() - start, "quality": judge(model)}


def items_by_user(rows):
    items = defaultdict(set)
    for row in rows.collect():
        items[row.userId].add(row.movieId)
    return items


def precision(model):
    had, wanted = items_by_user(train), items_by_user(test)
    items, factors = zip(*model.itemFactors.collect())
    factors, hits = numpy.array(factors), 0
    for user, own in model.userFactors.collect():
        best = [items[at] for at in numpy.argsort(-(factors @ own))[: 10 + len(had[user])]]
        hits += len(wanted.get(user, set()).intersection([item for item in best if item not in had[user]][:10]))
    return hits / 10 / len(wanted)


def mutual_information(model):
    def entropy(values):
        return -sum(count / len(values) * math.log(count / len(values)) for count in Counter(values).values())

    pairs = [(row.label, int(row.topicDistribution.toArray().argmax())) for row in model.transform(rows).collect()]
    return 2 - 2 * entropy(pairs) / sum(entropy(side) for side in zip(*pairs))


def accuracy(model):
    scored = LogisticRegression().fit(model.transform(learnt)).transform(model.transform(held_out))
    return MulticlassClassificationEvaluator(metricName="accuracy").evaluate(scored)


ids = dict(userCol="userId", itemCol="movieId", numUserBlocks=2, numItemBlocks=2, coldStartStrategy="drop", seed=0)
measure("explicit", ALS(regParam=0.15, **ids), train, lambda model: RegressionEvaluator(labelCol="rating").evaluate(model.transform(test)))
measure("implicit", ALS(implicitPrefs=True, **ids), train, precision)

stages = [
    RegexTokenizer(inputCol="text", outputCol="words", pattern="[^a-z]+"),
    StopWordsRemover(inputCol="words", outputCol="kept"),
    CountVectorizer(inputCol="kept", outputCol="counts", minDF=5),
    StringIndexer(inputCol="book", outputCol="label"),
]
rows = Pipeline(stages=stages).fit(passages).transform(passages).withColumn("row", monotonically_increasing_id()).cache()
learnt, held_out = rows.where("row % 4 != 0"), rows.where("row % 4 = 0")
measure("topics", LDA(k=6, featuresCol="counts", optimizer="em", maxIter=50, seed=0), rows, mutual_information)
measure("words", Word2Vec(inputCol="kept", outputCol="features", vectorSize=50, maxIter=5, seed=0), learnt, accuracy)
print(json.dumps(results))
