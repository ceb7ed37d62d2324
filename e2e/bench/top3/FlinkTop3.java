/** imdb/top3 without the title look-up. */
public class FlinkTop3 {
  public static void main(String[] args) throws Exception {
    new FlinkSetup(args).tables(
        "tconst STRING, score INT, `time` TIMESTAMP_LTZ(3), WATERMARK FOR `time` AS `time` - INTERVAL '0.001' SECOND",
        "window_end TIMESTAMP(3), `rank` BIGINT, tconst STRING, average DOUBLE, votes BIGINT"
    ).executeSql("""
        INSERT INTO `output`
        SELECT window_end, rn, tconst, mean, n FROM (
          SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY mean DESC, n DESC, tconst ASC) AS rn
          FROM (
            SELECT window_start, window_end, tconst, AVG(CAST(score AS DOUBLE)) AS mean, COUNT(*) AS n
            FROM TABLE(HOP(TABLE `input`, DESCRIPTOR(`time`), INTERVAL '1' MINUTE, INTERVAL '10' MINUTES))
            GROUP BY window_start, window_end, tconst))
        WHERE rn <= 3""").await();
  }
}
