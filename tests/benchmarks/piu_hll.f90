! An HLL solver for PIU without relaxation, for PyClaw's classic scheme.
! q = (rho, rho*omega, rho*h), a(h) = 1 + h, and gamma > 0 is set at run time.
! PyClaw passes the same cell values as ql and qr, so the power is taken only once a cell.
subroutine rp1(maxm, meqn, mwaves, maux, mbc, mx, ql, qr, auxl, auxr, wave, s, amdq, apdq)
    implicit none
    integer, intent(in) :: maxm, meqn, mwaves, maux, mbc, mx
    double precision, intent(in) :: ql(meqn, 1-mbc:maxm+mbc), qr(meqn, 1-mbc:maxm+mbc)
    double precision, intent(in) :: auxl(maux, 1-mbc:maxm+mbc), auxr(maux, 1-mbc:maxm+mbc)
    double precision, intent(out) :: wave(meqn, mwaves, 1-mbc:maxm+mbc), s(mwaves, 1-mbc:maxm+mbc)
    double precision, intent(out) :: amdq(meqn, 1-mbc:maxm+mbc), apdq(meqn, 1-mbc:maxm+mbc)

    double precision :: gamma
    common /cparam/ gamma

    double precision :: per_rho, per_gamma, per_span, lag, lag_l, v, v_l, slow, fast, middle
    integer :: i, m

    per_gamma = 1d0 / gamma
    v_l = 0d0
    lag_l = 0d0
    do i = 1 - mbc, mx + mbc
        per_rho = 1d0 / ql(1, i)
        lag = (1d0 + ql(3, i) * per_rho) * ql(1, i)**gamma
        v = ql(2, i) * per_rho - lag * per_gamma
        if (i > 1 - mbc) then
            slow = min(v_l - lag_l, v - lag)
            fast = max(v_l, v)
            per_span = 1d0 / (fast - slow)
            s(1, i) = slow
            s(2, i) = fast
            do m = 1, 3
                middle = ((fast - v) * ql(m, i) - (slow - v_l) * qr(m, i-1)) * per_span
                wave(m, 1, i) = middle - qr(m, i-1)
                wave(m, 2, i) = ql(m, i) - middle
                amdq(m, i) = min(slow, 0d0) * wave(m, 1, i) + min(fast, 0d0) * wave(m, 2, i)
                apdq(m, i) = max(slow, 0d0) * wave(m, 1, i) + max(fast, 0d0) * wave(m, 2, i)
            end do
        end if
        v_l = v
        lag_l = lag
    end do
end subroutine rp1

! Relax h towards MATTEO's H for a time of theta*eps, with omega0 = rho_max = 1.
subroutine relax(q, theta, gamma, beta, lambda, alpha, mx)
    implicit none
    integer, intent(in) :: mx
    double precision, intent(inout) :: q(3, mx)
    double precision, intent(in) :: theta, gamma, beta, lambda, alpha

    double precision :: decay, rho, response
    integer :: i

    decay = exp(-theta)
    do i = 1, mx
        rho = q(1, i)
        response = gamma * exp((beta - gamma) * log(rho) + alpha * (rho - 1d0) / (rho + lambda))
        q(3, i) = decay * q(3, i) + (1d0 - decay) * rho * (response - 1d0)
    end do
end subroutine relax
