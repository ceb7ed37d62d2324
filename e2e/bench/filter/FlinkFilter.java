/** filter.yaml. */
public class FlinkFilter {
  public static void main(String[] args) throws Exception {
    new FlinkSetup(args).tables(
        "tconst STRING, score INT, `time` TIMESTAMP_LTZ(3)",
        "tconst STRING, `percent` INT, `time` TIMESTAMP_LTZ(3)"
    ).executeSql("INSERT INTO `output` SELECT tconst, score * 10, `time` FROM `input` WHERE score >= 0").await();
  }
}
