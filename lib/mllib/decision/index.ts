export { CalibrationModel } from './calibration';
export { IntervalModel } from './interval';
export { ThresholdModel } from './threshold';
