import express from 'express4';
import { testRoutes } from '../../../tracer/test/routes';

testRoutes(express, (tracer, app) => app.use(tracer.middleware()));
