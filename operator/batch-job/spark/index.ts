export { driverCompanions } from './companions.ts';
export { driverFault } from './faults.ts';
export { driverTemplate } from './pods.ts';
