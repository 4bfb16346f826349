import { configureOnLoad } from './platform';

export { ActiveBaggage, Baggage, onDiagnostic, Totals } from '../../api/src';
export type { BaggageContext, BaggageProvider, Diagnostic, Scope, TransitLayer } from '../../api/src';
export { defineBag, defineLocal, Items, t } from '../../bags/src';
export type {
  Bag,
  BagField,
  BagType,
  CounterField,
  ExtremeField,
  FieldTable,
  FieldType,
  Local,
  MapField,
  PrimitiveType,
  ScalarField,
  ScalarType,
  SetField,
  TaintField,
} from '../../bags/src';
export { configure } from './platform';
export type { Configuration } from './keys';

// Last, so that a configured module which requires this one finds every export in place.
configureOnLoad();
