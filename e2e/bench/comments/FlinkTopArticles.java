import org.apache.flink.table.api.TableEnvironment;

/** comments/top-articles. The topic is read once, and the longer spans add up the hours' counts. */
public class FlinkTopArticles {
  public static void main(String[] args) throws Exception {
    TableEnvironment tables = new FlinkSetup(args).tables("""
        articleID STRING, createDate BIGINT, created AS TO_TIMESTAMP_LTZ(createDate * 1000, 3),
        WATERMARK FOR created AS created - INTERVAL '0.001' SECOND""",
        "span STRING, window_start TIMESTAMP(3), window_end TIMESTAMP(3), `rank` BIGINT, article_id STRING, comments BIGINT");
    tables.executeSql("""
        CREATE VIEW hourly AS
        SELECT window_start AS starts, window_end AS ends, window_time AS counted, articleID, COUNT(*) AS n
        FROM TABLE(TUMBLE(TABLE `input`, DESCRIPTOR(created), INTERVAL '1' HOUR))
        GROUP BY window_start, window_end, window_time, articleID""");
    tables.executeSql("INSERT INTO `output` " + String.join(" UNION ALL ",
        best("1h", "SELECT starts AS window_start, ends AS window_end, articleID, n FROM hourly"),
        best("24h", summed("INTERVAL '1' HOUR, INTERVAL '24' HOURS")),
        best("7d", summed("INTERVAL '1' DAY, INTERVAL '7' DAYS")))).await();
  }

  private static String summed(String slideAndSize) {
    return """
        SELECT window_start, window_end, articleID, SUM(n) AS n
        FROM TABLE(HOP(TABLE hourly, DESCRIPTOR(counted), %s))
        GROUP BY window_start, window_end, articleID""".formatted(slideAndSize);
  }

  private static String best(String span, String counts) {
    return """
        SELECT CAST('%s' AS STRING), window_start, window_end, rn, articleID, n FROM (
          SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY n DESC, articleID ASC) AS rn
          FROM (%s))
        WHERE rn <= 3""".formatted(span, counts);
  }
}
