"""Fault trees and block diagrams, on one exact evaluator."""
