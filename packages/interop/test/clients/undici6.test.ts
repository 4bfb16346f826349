import { undiciCases } from '../../../http/test/undici-cases';

undiciCases('undici 6', require('undici6'));
