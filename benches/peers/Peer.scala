// Times one workload on Spark's Scala RDD API (warm JVM, Kryo, inputs cached), and prints a line of JSON.
// usage: Peer DATA_DIR WORKLOAD RUNS
import java.nio.{ByteBuffer, ByteOrder}
import java.nio.file.{Files, Paths}
import org.apache.spark.{SparkConf, SparkContext}
import org.apache.spark.rdd.RDD

object Peer {
  def column(dir: String, name: String): Array[Long] = {
    val bytes = Files.readAllBytes(Paths.get(s"$dir/$name.i64"))
    val longs = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer
    val values = new Array[Long](longs.remaining)
    longs.get(values)
    values
  }

  def json(answer: Any): String = answer match {
    case text: String   => "\"" + text + "\""
    case list: Array[_] => list.map(json).mkString("[", ",", "]")
    case (key, value)   => s"[${json(key)},${json(value)}]"
    case number         => number.toString
  }

  def main(args: Array[String]): Unit = {
    val Array(dir, workload, runs) = args
    val sc = new SparkContext(
      new SparkConf().setAppName("peer").set("spark.driver.maxResultSize", "0").set("spark.ui.enabled", "false")
        .set("spark.serializer", "org.apache.spark.serializer.KryoSerializer"))
    def blocks(name: String): RDD[Array[Long]] = {
      val folder = dir
      val slices = sc.parallelize(0 until 8, 8).map { i =>
        val values = column(folder, name)
        values.slice(values.length / 8 * i, values.length / 8 * (i + 1))
      }.cache()
      slices.count()
      slices
    }
    def longs(name: String) = blocks(name).flatMap(_.iterator)
    def pairs(keys: String, values: String) =
      blocks(keys).zip(blocks(values)).flatMap { case (a, b) => a.iterator.zip(b.iterator) }

    val job: () => Any = workload match {
      case "narrow" =>
        val numbers = longs("numbers")
        () => numbers.map(_ * 3 + 1).filter(_ % 7 != 0).map(x => x * x % 1000).reduce(_ + _)
      case "wordcount" =>
        () => sc.textFile(s"$dir/text.txt").flatMap(_.split(" ")).filter(_.nonEmpty).map((_, 1L))
          .reduceByKey(_ + _).top(3)(Ordering.by(_._2))
      case "payments" =>
        () => sc.textFile(s"$dir/events.csv").filter(_.contains("PAYMENT"))
          .map { line => val fields = line.split(","); (fields(0), fields(3).toDouble) }
          .reduceByKey(_ + _).top(3)(Ordering.by(_._2))
      case "many_keys" =>
        val input = pairs("pair_keys", "pair_values")
        () => input.reduceByKey(_ + _).map(pair => pair._2 * pair._2).reduce(_ + _)
      case "join" =>
        val (facts, dimensions) = (pairs("fact_keys", "fact_values"), pairs("dim_keys", "dim_values"))
        () => facts.join(dimensions).map(pair => pair._2._1 * pair._2._2).reduce(_ + _)
      case "sort" =>
        val numbers = longs("unsorted")
        () => { val sorted = numbers.sortBy(identity).collect(); sorted(sorted.length / 2) }
      case "pagerank" =>
        val edges = pairs("edge_from", "edge_to")
        () => {
          val links = edges.groupByKey().cache()
          var ranks = links.mapValues(_ => 1.0)
          for (_ <- 1 to 10)
            ranks = links.join(ranks).values.flatMap { case (to, rank) => val n = to.size; to.map((_, rank / n)) }
              .reduceByKey(_ + _).mapValues(0.15 + 0.85 * _)
          try ranks.values.sum() finally links.unpersist(true)
        }
    }
    def run() = {
      val start = System.nanoTime
      val answer = job()
      ((System.nanoTime - start) / 1e9, answer)
    }
    // A long job is over its warm-up early, and runs once.
    val first = run()
    val timed = first +: Seq.fill(if (first._1 > 15) 0 else runs.toInt - 1)(run())
    println(s"""{"engine":"spark","seconds":[${timed.map(_._1).min}],"answer":${json(timed.last._2)}}""")
    sc.stop()
  }
}
