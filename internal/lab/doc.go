// Package lab groups the means of measuring: the benchmark and its baselines,
// the simulator, the test bed, the plain scan and charts. Its packages may
// import all but testkit, and only cmd and tests import them.
package lab
