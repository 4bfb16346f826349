import '../../runtime/src';

export { BaggagePlanePropagator } from './propagator';
export { baggageLogProcessor, baggageSpanProcessor } from './processors';
