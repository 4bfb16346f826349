import { undiciCases } from '../../../http/test/undici-cases';

undiciCases('undici 5', require('undici5'));
