"""The paper's formulas, transcribed with its dense matrices. Nothing here uses the package."""

import numpy as np
from scipy.linalg import toeplitz


def H(A):
    return A.conj().T


def J(k, T):
    if k < 0:
        return J(-k, T).T
    return np.block([[np.zeros((T - k, k)), np.eye(T - k)], [np.eye(k), np.zeros((k, T - k))]])


def link_matrix(h, T):
    L = len(h) - 1
    linear = toeplitz(np.concatenate([h, np.zeros(T - 1)]), np.zeros(T + L))
    add_prefix = np.vstack([np.eye(T)[T - L :], np.eye(T)])
    drop_prefix = np.hstack([np.zeros((T, L)), np.eye(T)])
    return drop_prefix @ linear @ add_prefix


def channel_matrix(taps, T):
    return np.block([[link_matrix(h, T) for h in user] for user in taps])


def v(angle, N):
    return np.array([np.exp(-1j * np.pi * n * np.sin(angle * np.pi / 180)) for n in range(N)])


def squared(A):
    return np.linalg.norm(A) ** 2


class Paper:
    """Sections II and III for one problem."""

    def __init__(self, p):
        self.p, self.T, self.a = p, p.symbols.shape[1], p.alpha
        self.H, self.s = channel_matrix(p.taps, self.T), p.symbols.ravel()
        self.J = [J(k, self.T) for k in range(-p.max_lag, p.max_lag + 1) if k]
        self.HH = H(self.H) @ self.H
        self.lambda_h = np.linalg.eigvalsh(self.HH)[-1]

    def f(self, X, F):
        radar, link = squared(X @ H(F) - self.p.desired), squared(self.H @ X.ravel() - self.s)
        return self.a * radar + (1 - self.a) * link

    def residuals(self, C, F, X):
        return [X @ Jk @ H(F) - Ck for Jk, Ck in zip(self.J, C, strict=True)]

    def lagrangian(self, C, F, X, U, rho):
        terms = zip(self.residuals(C, F, X), U, strict=True)
        return self.f(X, F) + sum(
            rho / 2 * squared(E) + np.trace(H(Uk) @ E).real for E, Uk in terms
        )

    def c_step(self, C, F, X, U, rho, beta):
        new = []
        for Jk, Ck, Uk in zip(self.J, C, U, strict=True):
            tilde = (rho * X @ Jk @ H(F) + Uk + beta * Ck) / (rho + beta)
            new.append(tilde * min(1, self.p.sidelobe_limit / np.linalg.norm(tilde)))
        return np.array(new)

    def Phi(self, X):
        return sum(H(Jk) @ H(X) @ X @ Jk for Jk in self.J)

    def Theta(self, F):
        return sum(Jk @ H(F) @ F @ H(Jk) for Jk in self.J)

    def Q(self, X, rho):
        return self.a * H(X) @ X + rho / 2 * self.Phi(X)

    def P(self, F, rho):
        return self.a * H(F) @ F + rho / 2 * self.Theta(F)

    def f_step(self, C, F, X, U, rho, lambda_q=None):
        Q = self.Q(X, rho)
        lambda_q = lambda_q or 1.001 * np.linalg.norm(Q, 1)
        Xi = sum(H(rho * Ck - Uk) @ X @ Jk / 2 for Jk, Ck, Uk in zip(self.J, C, U, strict=True))
        Xi = Xi + self.a * H(self.p.desired) @ X - F @ Q + lambda_q * F
        return np.sqrt(self.p.filter_power) * Xi / np.linalg.norm(Xi)

    def x_step(self, C, F, X, U, rho, lambda_p=None):
        P, x = self.P(F, rho), X.ravel()
        lambda_p = lambda_p or 1.001 * np.linalg.norm(P, 1)
        link = (self.HH @ x - self.lambda_h * x - H(self.H) @ self.s).reshape(X.shape)
        Psi = sum((rho * Ck - Uk) @ F @ H(Jk) / 2 for Jk, Ck, Uk in zip(self.J, C, U, strict=True))
        Psi = Psi + self.a * self.p.desired @ F - (1 - self.a) * link - X @ P + lambda_p * X
        return self.p.modulus * np.exp(1j * np.angle(Psi))

    def bound(self, old, new, rho, beta):
        P_X, P_F = squared(new[2]), self.p.filter_power
        dF, dX = np.linalg.norm(new[1] - old[1]), np.linalg.norm(new[2] - old[2])
        dC = sum(np.linalg.norm(a - b) for a, b in zip(new[0], old[0], strict=True))
        c = rho * np.sqrt(self.T) * len(self.J) / 2
        L_F = 2 * np.sqrt(P_X) * (self.a + c)
        L_X = 2 * (np.sqrt(P_F) * (self.a + c) + (1 - self.a) * np.linalg.norm(self.HH))
        return L_F * dF + L_X * dX + c * (np.sqrt(P_F) * dX + np.sqrt(P_X) * dF) + beta * dC
