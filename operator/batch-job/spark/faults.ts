import type { Fault } from '../../kube/conditions.ts';
import { faultOf } from '../../workers/faults.ts';
import { type Worker, workerStatusOf } from '../../workers/observe.ts';
import { parseTermination } from '../../workers/reports.ts';

/** How an image fails whose entry point is not Spark's, or that lacks Python. */
const notSpark = /executable file not found|driver: (command )?not found|Cannot run program "python|Cannot find module/;

/** A worker's faults in the words of the driver, whose image and resources have fields of their own. */
export function driverFault(driver: Worker, now: number): Fault | undefined {
  const fault = faultOf(driver, now);
  const { image, state } = workerStatusOf(driver.pod) ?? {};
  const lastWords = state?.terminated?.message;
  // The driver speaks for its executors.
  if (!fault || driver.report?.phase === 'waiting' || parseTermination(lastWords)) return fault;

  if (notSpark.test(lastWords ?? '')) {
    const fix = 'Set spark.image to an official Spark image with Python, or to one built on it.';
    return {
      reason: 'NotASparkImage',
      message: `The image ${image} cannot run Spark's driver. ${fix}`,
      permanent: true,
    };
  }
  const message = fault.message
    .replace(/\b[Aa] worker\b/, "Spark's driver")
    .replace(/(?<=Raise )resources|the job's resources/, 'spark.driver.resources')
    .replace(", and for Weir's own images the chart's image.registry", '')
    .replace(/(?<=Check |Correct )image\b/, 'spark.image');
  return { ...fault, message };
}
